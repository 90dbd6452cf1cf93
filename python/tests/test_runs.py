"""Estimates, and the status of files."""

import pytest

import primescan


def test_an_estimate_has_the_size_of_a_list_and_writes_nothing(tmp_path):
    estimate = primescan.estimate(10**6, list=True, output=tmp_path / "primes.npy")
    assert 0.5 < estimate["estimated_bytes"] / (8 * 78498) < 2
    assert not list(tmp_path.iterdir())
    assert primescan.estimate(10**6, set="twins")["estimated_bytes"] is None
    assert primescan.estimate(10**9, None, first=10, list=True)["estimated_bytes"] == 110


def test_the_status_of_a_folder_names_the_missing_shards(tmp_path):
    count = primescan.count(10**6, shard=(2, 4), output=tmp_path / "2")
    [job] = primescan.status(tmp_path)
    assert (job["state"], job["percent"], job["count"]) == ("stopped", 25, count)
    assert job["shards"]["missing"] == [[1, 1], [3, 4]]
    assert [stint["version"] for stint in job["stints"]] == [primescan.__version__]
    with pytest.raises(FileNotFoundError):
        primescan.status([tmp_path / "1"])
