"""Merging what shards have returned, with no files."""

import pickle

import pytest

import primescan


def shards(function, count, *numbers, **options):
    """The results of all the shards, backwards, as they come from another process."""
    parts = [function(*numbers, shard=(index, count), details=True, **options) for index in range(count, 0, -1)]
    return pickle.loads(pickle.dumps(parts))


QUESTIONS = [
    ((10**6,), {}),
    ((40,), {}),
    ((2**64 - 5000, 2**64 + 5000), {"set": "twins"}),
    ((10**6,), {"set": "gaps", "records": True}),
    ((10**5,), {"set": "gaps", "min": 30}),
    ((10**8,), {"set": "carmichael", "method": "construct", "factors": True}),
    ((10**6,), {"set": "pseudoprimes", "kind": "strong"}),
    ((10**4,), {"form": ["6*k+1", "12*k+1"]}),
    ((10**30, "+2000"), {}),
]


@pytest.mark.parametrize(("numbers", "options"), QUESTIONS)
def test_counts_and_lists_merge_into_those_of_the_whole(numbers, options):
    whole = primescan.finds(*numbers, details=True, **options)
    counted = primescan.merge(shards(primescan.count, 5, *numbers, **options))
    listed = primescan.merge(shards(primescan.finds, 5, *numbers, **options))
    for merged in (counted, listed):
        assert (merged.count, merged.certainty, merged.table) == (whole.count, whole.certainty, whole.table)
    assert (listed.finds.tolist(), listed.finds.dtype) == (whole.finds.tolist(), whole.finds.dtype)


def test_the_parts_of_the_formula_add_up():
    assert primescan.merge(shards(primescan.count, 4, 10**10, method="combinatorial")).count == 455052511


def test_shards_that_do_not_make_a_whole_are_refused():
    third, second, first = shards(primescan.count, 3, 1000)
    cases = [
        ([first, third], "shard 2/3 is missing"),
        ([first, second, second, third], "'result 3'.* doubles 'result 2'"),
        ([first, shards(primescan.count, 3, 2000)[1], third], "'result 2'.* another job.* stop is '2000'"),
        ([first, shards(primescan.count, 3, 1000, set="twins")[1], third], "set is 'twins'"),
        ([first, shards(primescan.finds, 3, 1000)[1], third], "command is 'list'"),
        ([first, primescan.count(1000, details=True), third], "'result 2' is not what a call with shard"),
        ([first, "part-2.txt", third], "'result 2' is not"),
    ]
    for parts, message in cases:
        with pytest.raises(primescan.InputError, match=message):
            primescan.merge(parts)
    with pytest.raises(primescan.InputTypeError, match="details=True"):
        primescan.merge([part.count for part in (first, second, third)])
    with pytest.raises(primescan.InputError, match="only the files"):
        primescan.merge([first, second, third], "all.txt")
