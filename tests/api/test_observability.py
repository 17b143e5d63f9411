import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.plans import paper, post, solved
from tests.support.postgres import sql
from tests.support.waiting import until


def scrape(api):
    families = text_string_to_metric_families(api.get("/metrics").raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_count_what_other_processes_did(start_server, start_worker, database_url):
    api = start_server(workers=0).api
    plans = [post(api, paper()) for _ in range(3)]
    api.post(f"{plans[0]['links']['self']}/cancel")
    sql(database_url, "UPDATE jobs SET created_at = now() - interval '1000 s' WHERE id = %s", plans[1]["id"])
    waiting = scrape(api)
    assert (waiting["effortplan_queue_depth", "plan"], waiting["effortplan_queue_depth", "sweep"]) == (2, 0)
    assert 1000 <= waiting["effortplan_queue_age_seconds", "plan"] < 1100
    assert waiting["effortplan_requests_total", "POST", "/v1/plans", "202"] == 3
    assert waiting["effortplan_requests_total", "POST", "/v1/plans/{id}/cancel", "200"] == 1

    start_worker()
    last = solved(api, paper())
    query = (
        "SELECT extract(epoch FROM finished_at - started_at)::float8 FROM plans WHERE status = 'succeeded'"
    )
    seconds = [taken for (taken,) in sql(database_url, query)]
    api.delete(last["links"]["self"])  # a counter must not fall
    done = scrape(api)
    assert done["effortplan_queue_depth", "plan"] == done["effortplan_queue_age_seconds", "plan"] == 0
    assert done["effortplan_jobs_total", "", "plan", "succeeded"] == 3
    assert done["effortplan_jobs_total", "", "plan", "cancelled"] == 1
    assert done["effortplan_solve_seconds_sum", "plan"] == pytest.approx(sum(seconds))
    buckets = {
        float(key[2]): n for key, n in done.items() if key[:2] == ("effortplan_solve_seconds_bucket", "plan")
    }
    assert buckets == {top: sum(taken <= top for taken in seconds) for top in buckets}


def test_unknown_paths_add_no_series(api):
    api.get("/nothing-7431")
    assert "nothing-7431" not in api.get("/metrics").text


def test_a_request_id_follows_the_plan_into_the_worker(api, server):
    plan = solved(api, paper(), headers={"X-Request-ID": "trace-81"})

    def traced():
        return {line["message"]: line for line in server.lines() if line.get("request_id") == "trace-81"}

    lines = until(lambda: traced().keys() >= {"Accepted", "Solved", "Request"} and traced())
    assert lines["Accepted"]["plan_id"] == lines["Solved"]["plan_id"] == plan["id"]
    assert (lines["Request"]["path"], lines["Request"]["status"]) == ("/v1/plans", 200)


def test_an_unfit_request_id_is_replaced(api):
    assert len(api.get("/healthz", headers={"X-Request-ID": "a b" * 100}).headers["x-request-id"]) == 32
