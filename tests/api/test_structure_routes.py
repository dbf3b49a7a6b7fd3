"""The structure routes over HTTP."""

import math


def test_a_count_of_thousands_of_digits_survives_a_job(client):
    system = {"structure": {"type": "k_out_of_n", "n": 10_000, "k": 5000, "mode": "F"}}
    answer = client.post("/v1/minimal-sets", json={"system": system, "kind": "cut", "limit": 100}).json()
    assert answer["count"] == math.comb(10_000, 5000)
    assert [len(members) for members in answer["sets"]] == [5000] * 100


def test_a_survival_signature_says_when_it_came_from_the_cache(client):
    structure = {"type": "consecutive", "n": 23, "k": 4, "mode": "G"}
    body = {"system": {"structure": structure, "components": {"3": {"group": "spare"}}}}
    first, second = (client.post("/v1/survival-signature", json=body) for _ in range(2))
    assert (first.headers["Cache-Status"], second.headers["Cache-Status"]) == (
        "overhaul; fwd=miss",
        "overhaul; hit",
    )
    assert first.json() == second.json()
