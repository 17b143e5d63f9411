-- Running totals for the metrics. Workers are other processes, often on other machines, and retention
-- deletes jobs, so neither a process's memory nor a count over `jobs` would give a counter.
CREATE TABLE job_totals (
    kind text,
    status text,
    error_code text,
    seconds_up_to double precision,  -- the histogram's bucket; 0 for a job that never started
    jobs bigint NOT NULL,
    seconds double precision NOT NULL,
    PRIMARY KEY (kind, status, error_code, seconds_up_to)
);

CREATE FUNCTION job_seconds_bucket(seconds double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN seconds IS NULL THEN 0 ELSE 2 ^ ceil(ln(greatest(seconds, 0.01)) / ln(2)) END;

CREATE FUNCTION jobs_count_end() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    taken double precision := extract(epoch FROM NEW.finished_at - NEW.started_at);
BEGIN
    INSERT INTO job_totals AS total
    VALUES (NEW.kind, NEW.status, coalesce(NEW.error ->> 'code', ''), job_seconds_bucket(taken),
            1, coalesce(taken, 0))
    ON CONFLICT (kind, status, error_code, seconds_up_to)
    DO UPDATE SET jobs = total.jobs + 1, seconds = total.seconds + excluded.seconds;
    RETURN NULL;
END $$;

-- Deferred, so that the shared row is locked only while the transaction commits.
CREATE CONSTRAINT TRIGGER count_end AFTER UPDATE OF finished_at ON jobs INITIALLY DEFERRED
    FOR EACH ROW WHEN (OLD.finished_at IS NULL AND NEW.finished_at IS NOT NULL)
    EXECUTE FUNCTION jobs_count_end();

INSERT INTO job_totals
SELECT kind, status, coalesce(error ->> 'code', ''), job_seconds_bucket(taken), count(*), coalesce(sum(taken), 0)
FROM jobs, LATERAL (SELECT extract(epoch FROM finished_at - started_at)::double precision AS taken) AS run
WHERE finished_at IS NOT NULL
GROUP BY 1, 2, 3, 4;
