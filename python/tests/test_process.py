"""Ctrl-C, the GIL, progress and forks. An endless call outlasts a test's patience, so it must be stopped."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from tqdm import tqdm

import primescan

ENDLESS = [
    "count(10**18, method='scan')",
    "count(10**23)",
    "count(10**22, set='carmichael')",
    "primes(10**18, set='gaps', records=True)",
    "iterate(10**18, set='gaps', min=10**4).__next__()",
    "save('gaps.txt', 10**18, set='gaps', min=10**4)",
    "nth(10**17, method='scan')",
    "is_prime(2**859433 - 1)",
    "is_prime([2**4423 - 1] * 10**5)",
    "is_prime(range(10**15))",
    "check(2**521 - 1, test='aks')",
    "prove(2**19937 - 1, method='ecpp')",
    "factor((2**521 - 1) * (2**607 - 1), effort=18)",
    "generate(10**5)",
    "witnesses(2**523 - 1, up_to=2**40)",
]


@pytest.mark.parametrize("call", ENDLESS)
def test_ctrl_c_stops_a_call_and_the_package_still_works(call, python):
    # The timer's thread runs only if the call has let go of the GIL.
    program = f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            primescan.{call}
        except KeyboardInterrupt:
            print("stopped", primescan.count(1000))
    """
    assert python(program) == "stopped 168\n"


def test_an_iterator_that_was_broken_off_does_not_seem_finished():
    def interrupt(share):
        raise KeyboardInterrupt

    gaps = primescan.iterate(10**18, set="gaps", min=10**4, progress=interrupt)
    with pytest.raises(KeyboardInterrupt):
        next(gaps)
    with pytest.raises(RuntimeError, match="broken off"):
        next(gaps)


def test_python_threads_can_call_at_once():
    with ThreadPoolExecutor(8) as pool:
        counts = list(pool.map(primescan.count, [10**power for power in range(8)] * 10))
    assert counts == [0, 4, 25, 168, 1229, 9592, 78498, 664579] * 10


def test_the_interpreter_exits_while_work_goes_on(python):
    program = """
        import threading
        primes = primescan.iterate(10**18)
        begun = threading.Event()
        options = {"method": "scan", "progress": lambda share: begun.set()}
        threading.Thread(target=primescan.count, args=(10**18,), kwargs=options, daemon=True).start()
        begun.wait()
        print(next(primes))
    """
    assert python(program) == "2\n"


def test_progress_rises_to_1():
    shares = []
    assert sum(map(len, primescan.chunks(2 * 10**8, progress=shares.append))) == 11_078_937
    assert shares == sorted(shares)
    assert any(0 < share < 1 for share in shares)
    assert shares[-1] == 1


@pytest.mark.parametrize("total", [None, 10**9])
def test_a_tqdm_bar_is_filled(total):
    with tqdm(total=total, file=io.StringIO()) as bar:
        assert primescan.count(10**9, method="scan", progress=bar) == 50_847_534
        assert bar.n == bar.total == (total or 1000)


@pytest.mark.parametrize("progress", [True, tqdm])
def test_a_bar_is_made_on_request(progress, capsys):
    primescan.is_prime(range(1000), progress=progress)
    assert "100%" in capsys.readouterr().err


def test_a_forked_child_can_do_all_that_its_parent_has_done(python):
    program = """
        import multiprocessing

        def everything(index):
            name = f"primes-{index}.npy"
            primescan.save(name, 10**7)
            return (
                primescan.count(10**11),
                primescan.count(10**9, set="carmichael"),
                len(primescan.primes(10**8)),
                sum(primescan.iterate(100)),
                len(primescan.read(name)),
                primescan.verify(name, seconds=0.01),
                primescan.merge([name]).count,
                primescan.is_prime(2**255 - 19) and primescan.is_prime(2**2203 - 1),
                int(primescan.is_prime(range(10**5)).sum()),
                primescan.verify(primescan.prove(10**99 + 289)),
                min(primescan.factor(2**128 + 1)),
                primescan.generate(512).bit_length(),
                primescan.witnesses(561, up_to=560).strong_liars,
            )

        print(everything(0))
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*pool.map(everything, [1, 2]), sep="\\n")
            assert pool.map(primescan.is_prime, [91, 97]) == [False, True]
        print(everything(3))
    """
    expected = (4118054813, 646, 5761455, 1060, 664579, True, 664579, True, 9592, True, 59649589127497217, 512, 10)
    assert python(program).splitlines() == [str(expected)] * 4


def test_an_iterator_stays_with_the_parent_of_a_fork(python):
    program = """
        import os, sys
        chunks = primescan.chunks(10**9)
        count = len(next(chunks))
        if os.fork() == 0:
            try:
                next(chunks)
            except RuntimeError as error:
                print("fork" in str(error), primescan.count(100))
            sys.exit()
        print(os.wait()[1], count + sum(map(len, chunks)))
    """
    assert python(program) == "True 25\n0 50847534\n"
