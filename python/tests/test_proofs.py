from pathlib import Path

import pytest

import oracle
import primescan

N = 10**99 + 289
#: Two Mersenne primes, whose product no small effort splits.
P, Q = 2**107 - 1, 2**127 - 1


@pytest.mark.parametrize(("format", "opening"), [("mpu", "[MPU"), ("pari", f"[[{N},"), ("primo", "[PRIMO")])
def test_a_certificate_is_text_that_verifies_here_and_by_the_command(format, opening, command):
    certificate = primescan.prove(N, format=format)
    assert certificate.startswith(opening)
    assert primescan.verify(certificate) is True
    assert primescan.verify(certificate, details=True).primes == [N]
    Path("proof").write_text(certificate)
    assert command("verify", "proof") == f"{N}: prime, proven by its certificate\n"


def test_a_forged_certificate_is_false():
    forged = primescan.prove(N).replace(str(N), str(N + 2))
    assert primescan.verify(forged) is False
    verification = primescan.verify(forged, details=True)
    assert (bool(verification), verification.verdict, bool(verification.damage)) == (False, "damaged", True)
    assert primescan.verify(primescan.prove(Q) + forged) is False
    assert primescan.verify(primescan.prove(Q), n=N) is False


def test_a_proof_goes_to_a_file_and_is_resumed():
    certificate = primescan.prove(N, output="proof.txt")
    assert Path("proof.txt").read_text() == certificate == primescan.prove(N, output="proof.txt", resume=True)
    Path("wide.txt").write_text(certificate, encoding="utf-16")
    assert primescan.verify("proof.txt", n=N)
    assert primescan.verify(Path("wide.txt"), n=N)


def test_a_proof_can_be_drawn():
    assert "513239" in primescan.prove("(10^23-1)/9", tree=True)


def test_what_is_not_prime_has_no_proof():
    with pytest.raises(primescan.NotPrimeError) as caught:
        primescan.prove(3215031751)
    assert caught.value.witness == 11
    with pytest.raises(primescan.NotPrimeError, match="neither"):
        primescan.prove(1)


def test_a_proof_that_needs_a_factor_names_what_resisted():
    with pytest.raises(primescan.UnfactoredError) as caught:
        primescan.prove(52 * P * Q + 1, method="n-1", effort=1)
    assert caught.value.cofactor == P * Q
    assert primescan.verify(primescan.prove(52 * P * Q + 1, method="n-1", effort=1, factor=Q))


def test_factors_come_with_their_exponents():
    assert primescan.factor(2**67 - 1) == {193707721: 1, 761838257287: 1}
    assert list(primescan.factor("10!").items()) == [(2, 8), (3, 4), (5, 2), (7, 1)]
    assert primescan.factor(1) == {}


def test_an_unfinished_factorisation_is_never_taken_for_a_whole_one():
    with pytest.raises(primescan.UnfactoredError) as caught:
        primescan.factor(12 * P * Q, effort=0)
    assert caught.value.cofactor == P * Q
    factors = primescan.factor(12 * P * Q, effort=0, details=True)
    assert (factors.primes, factors.composites, factors.certainty) == ({2: 2, 3: 1}, {P * Q: 1}, "proven")
    assert primescan.factor(P * Q, effort=0, factor=[P]) == {P: 1, Q: 1}


def test_a_large_factor_is_proven_on_request():
    certainties = [primescan.factor(2**1279 - 1, prove=prove, details=True).certainty for prove in (False, True)]
    assert certainties == ["probable", "proven"]


def test_generated_primes_have_their_size_and_form():
    primes = primescan.generate(80, count=5, safe=True)
    assert len(set(primes)) == 5
    assert all(p.bit_length() == 80 and oracle.is_prime(p) and oracle.is_prime(p // 2) for p in primes)
    assert primescan.generate(multiple_of=10**30) == 63 * 10**30 + 1


def test_a_seed_gives_the_primes_of_the_command(command):
    expected = command("generate", "--bits", 256, "--count", 3, "--seed", 1).split()
    assert primescan.generate(256, count=3, seed=1) == list(map(int, expected))


def test_a_proven_prime_comes_with_its_certificate():
    made = primescan.generate(256, proven=True, details=True)
    assert (made.certainty, primescan.verify(made.certificate, n=made.n)) == ("proven", True)
    assert primescan.generate(256, details=True).certainty == "probable"


def test_liars_are_those_that_a_test_of_each_base_finds():
    liars = [base for base in range(1, 1729) if oracle.passes_strong_test(1729, base)]
    counted = primescan.witnesses(1729)
    assert (counted.strong_liars, counted.fermat_liars, counted.factors) == (len(liars), 1296, {7: 1, 13: 1, 19: 1})
    assert primescan.witnesses(1729, up_to=100).strong_liars == sum(base <= 100 for base in liars)
    with pytest.raises(primescan.UnfactoredError):
        primescan.witnesses(P * Q, effort=0)
