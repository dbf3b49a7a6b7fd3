from tests.support.exports import result_of, table, texts
from tests.support.schedules import weibull

HOSTILE = "=seal <b>$x$"
PLANT = {
    "system": {
        "structure": {
            "type": "blocks",
            "root": {"series": [HOSTILE, "belt", "relay", {"parallel": ["a", "b"]}]},
        },
        "lifetime": weibull(3, 1000),
        "components": {
            "relay": {"lifetime": weibull(1, 5000)},
            "a": {"group": "valve"},
            "b": {"group": "valve"},
        },
        "time_unit": "h",
    },
    "maintenance": {
        "policy": {"type": "age"},
        "costs": {"preventive": 10, "failure": 60, "inspection": 3},
        "durations": {"preventive": 2, "failure": 20},
        "groups": {"valve": {"policy": {"type": "inspection", "stagger": True}}},
        "components": {"belt": {"policy": {"type": "block"}}},
    },
    "costs": {"downtime": 5},
    "intervals": [400],
}


def test_the_table_is_a_task_list():
    rows = table("schedule", result_of("schedule", PLANT))
    columns = ("task", "trigger", "interval", "first_due", "package", "task_price", "task_duration", "group")
    assert [[row[name] for name in columns] for row in rows] == [
        ["renew", "age", "400.0", "400.0", "", "10.0", "2.0", ""],
        ["renew", "calendar", "400.0", "400.0", "1", "10.0", "2.0", ""],
        ["none", "", "", "", "", "", "", ""],
        ["test", "calendar", "400.0", "400.0", "1", "3.0", "0.0", "valve"],
        ["test", "calendar", "400.0", "200.0", "2", "3.0", "0.0", "valve"],
    ]
    assert rows[0]["component"] == f"'{HOSTILE}" and float(rows[0]["cost_rate_saved"]) > 0


def test_the_chart_shows_packages_ages_and_worth():
    drawn = " ".join(texts("schedule", result_of("schedule", PLANT)))
    wanted = [
        "1. belt +1, every 400",
        f"{HOSTILE}, at 400",
        "What each task is worth",
        "less than running to failure",
    ]
    assert [words for words in wanted if words not in drawn] == []


def test_the_chart_of_no_tasks_says_so():
    body = {
        "system": {"lifetime": weibull(1, 10)},
        "maintenance": PLANT["maintenance"] | {"groups": {}, "components": {}},
    }
    assert "No task is planned" in " ".join(texts("schedule", result_of("schedule", body)))
