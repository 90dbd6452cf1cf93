"""A list that cannot fit is refused. The vast ones here would take days, so a test that ends has not made them."""

import sys

import pytest

import primescan


@pytest.mark.parametrize(
    ("start", "stop", "options"),
    [
        (0, 10**15, {}),
        (0, 2**64 - 1, {"set": "twins"}),
        (0, 10**16, {"set": "gaps"}),
        (0, 10**18, {"modulus": 1000, "residue": 1}),
        (0, 10**18, {"form": ["6k+1", "12k+1"], "shard": "2/4"}),
        (2**100, "+1e16", {"prove": True}),
        (0, 10**30, {}),
        (0, 10**30, {"first": 10**15}),
    ],
)
def test_a_vast_list_is_refused_with_a_pointer_to_the_iterator(start, stop, options):
    with pytest.raises(MemoryError, match=r"GiB.*primescan\.chunks"):
        primescan.primes(start, stop, **options)


@pytest.fixture
def _with_16_mib(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "16")


@pytest.mark.usefixtures("_with_16_mib")
def test_only_what_does_not_fit_is_refused():
    assert len(primescan.primes(10**7)) == 664_579
    assert len(primescan.finds(10**9, set="quadruplets")) == 28_388
    assert sum(map(len, primescan.chunks(10**8))) == 5_761_455
    # The first is too near the limit for the estimate, and is caught as it grows.
    for stop in (33 * 10**6, 10**8):
        with pytest.raises(MemoryError, match=r"16 MiB.*primescan\.chunks"):
            primescan.primes(stop)


@pytest.mark.usefixtures("_with_16_mib")
def test_a_file_that_does_not_fit_is_read_in_parts():
    primescan.save("primes", 10**8, format="bitmap")
    with pytest.raises(MemoryError, match=r"5761455 rows.*range"):
        primescan.read("primes")
    assert len(primescan.read("primes", 10**7)) == 664_579


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_the_address_space_counts(python):
    program = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        try:
            primescan.primes(10**10, threads=1)
        except MemoryError as error:
            print(error)
    """
    assert "primescan.chunks" in python(program, OPENBLAS_NUM_THREADS="1")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(("limit", "field"), [("RLIMIT_AS", "VmSize:"), ("RLIMIT_DATA", "VmData:")])
def test_work_that_passes_a_limit_of_the_process_is_refused_and_the_interpreter_lives(limit, field, python):
    # The first call leaves threads behind that knew of no limit.
    program = f"""
        import resource
        primescan.count(10)
        words = open("/proc/self/status").read().split()
        size = (int(words[words.index("{field}") + 1]) + 80_000) * 1024
        resource.setrlimit(resource.{limit}, (size, size))
        for options in [{{}}, {{"threads": 2}}, {{"threads": 1, "memory": "1G"}}]:
            try:
                primescan.count(10**23, **options)
            except primescan.InputError as error:
                print(error.keyword)
        print(primescan.count(10**12))
    """
    assert python(program, OPENBLAS_NUM_THREADS="1").split() == ["memory"] * 3 + ["37607912018"]
