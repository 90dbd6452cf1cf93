import errno
import json
from pathlib import Path

import numpy as np
import pytest

import oracle
import primescan

PRIMES = oracle.primes(10**6)


@pytest.mark.parametrize("format", ["text", "u64", "npy", "bitmap"])
def test_every_format_is_read_back_whole_and_in_part(format, command):
    assert primescan.save(Path("primes"), 10**6, format=format).count == len(PRIMES)
    assert primescan.read("primes").tolist() == PRIMES
    assert primescan.read("primes", 997, 1013).tolist() == [997, 1009, 1013]
    assert primescan.read("primes", 5).tolist() == [2, 3, 5]
    assert primescan.read("primes", 10**7, "+5").shape == (0,)
    assert primescan.verify("primes", all=True, details=True).finds == len(PRIMES)
    assert command("read", "primes", 990, 1010) == "991\n997\n1009\n"


@pytest.mark.parametrize(
    ("start", "options"),
    [
        (0, {"set": "gaps"}),
        (0, {"set": "triplets"}),
        (0, {"set": "carmichael", "factors": True}),
        (2**64 - 5000, {}),
        (2**100, {"set": "twins"}),
    ],
)
def test_a_file_gives_the_array_of_its_scan(start, options):
    direct, stored = (primescan.primes(start, "+1e5", output=output, **options) for output in (None, "finds"))
    assert len(direct)
    assert (stored.dtype, stored.tolist()) == (direct.dtype, direct.tolist())


def test_numpy_opens_a_saved_list():
    primescan.save("twins.npy", 20, set="twins")
    assert np.load("twins.npy").tolist() == [[3, 5], [5, 7], [11, 13], [17, 19]]


def test_a_file_of_the_command_says_what_it_is(command):
    command("count", "2^100", "+1000", "-o", "count.txt")
    assert primescan.read("count.txt") == 12
    file = primescan.read("count.txt", details=True)
    assert (file.set, file.start, file.shard, file.certainty, file.finds) == (
        "primes",
        2**100,
        (1, 1),
        "probable",
        None,
    )
    with pytest.raises(primescan.InputError, match="holds a count"):
        primescan.read("count.txt", 0, 10)


def test_an_earlier_result_is_overwritten_only_by_force():
    primescan.count(100, output="count.txt")
    with pytest.raises(primescan.InputError, match="force=True overwrites"):
        primescan.count(1000, output="count.txt")
    with pytest.raises(primescan.InputError):
        primescan.count(1000, output="count.txt", resume=True)
    assert primescan.count(1000, output="count.txt", force=True) == 168
    assert Path("count.txt").read_text() == "168\n"


class Enough(Exception):
    pass


def stop_after_some_work(share):
    if 0 < share < 1:
        raise Enough


@pytest.mark.parametrize("by_command", [False, True])
def test_a_run_that_was_broken_off_is_resumed(by_command, command):
    options = {"set": "gaps", "min": 300, "threads": 1, "simd": "portable"}
    with pytest.raises(Enough):
        primescan.save("gaps.npy", 5 * 10**9, progress=stop_after_some_work, **options)
    manifest = json.loads(Path("gaps.npy.manifest").read_text())
    assert (manifest["complete"], Path("gaps.npy").exists()) == (False, False)
    with pytest.raises(primescan.InputError, match="unfinished"):
        primescan.read("gaps.npy")
    if by_command:
        command("list", "gaps", "5e9", "--min", 300, "-o", "gaps.npy", "--resume")
    else:
        primescan.save("gaps.npy", 5 * 10**9, set="gaps", min=300, resume=True)
    gaps = primescan.read("gaps.npy").tolist()
    # These three are the maximal gaps of at least 300 in the range.
    assert all(record in gaps for record in [[2300942549, 320], [3842610773, 336], [4302407359, 354]])
    assert gaps == primescan.finds(5 * 10**9, set="gaps", min=300).tolist()


def test_shards_are_merged_into_a_file_an_array_or_a_count():
    for index in (1, 2, 3):
        primescan.save(f"list-{index}.npy", 10**6, shard=(index, 3))
        primescan.count(10**6, shard=(index, 3), output=f"count-{index}.txt")
    assert primescan.merge(Path().glob("list-*.npy")).finds.tolist() == PRIMES
    assert primescan.merge(Path().glob("count-*.txt")).count == len(PRIMES)
    assert primescan.merge(Path().glob("list-*"), "all.npy").certainty == "proven"
    assert np.load("all.npy").tolist() == PRIMES
    with pytest.raises(primescan.InputError, match="2/3"):
        primescan.merge(["list-1.npy", "list-3.npy"])


def test_damage_is_found():
    primescan.save("primes.txt", 10)
    Path("primes.txt").write_text("2\n3\n5\n9\n")
    assert primescan.verify("primes.txt") is False
    with pytest.raises(primescan.DamagedError, match=r"primes\.txt"):
        primescan.read("primes.txt")


@pytest.mark.parametrize("function", [primescan.read, primescan.verify, primescan.merge])
def test_a_failure_of_the_system_has_its_class_its_number_and_its_file(function):
    with pytest.raises(FileNotFoundError, match=r"absent\.npy") as caught:
        function(Path("absent.npy"))
    assert (caught.value.errno, caught.value.filename) == (errno.ENOENT, "absent.npy")


def test_a_failure_without_a_class_of_its_own_has_them_too():
    with pytest.raises(OSError, match="too long") as caught:
        primescan.save("x" * 300, 10)
    assert caught.value.errno == errno.ENAMETOOLONG
    assert caught.value.filename.startswith("x" * 300)
