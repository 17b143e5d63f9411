-- A job is a plan or a sweep. This row is the truth about it; the queue only says who works on it.
CREATE TABLE jobs (
    id uuid PRIMARY KEY,
    number bigint GENERATED ALWAYS AS IDENTITY,  -- the order of listings
    revision integer NOT NULL DEFAULT 0,  -- the ETag
    kind text NOT NULL CHECK (kind IN ('plan', 'sweep')),
    name text,
    labels jsonb NOT NULL DEFAULT '{}',
    status text NOT NULL DEFAULT 'queued'
        CHECK (status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')),
    created_at timestamptz NOT NULL DEFAULT now(),
    started_at timestamptz,
    finished_at timestamptz,
    parent_id uuid,  -- no foreign key: a plan's origin stays on record when the parent is deleted
    request json NOT NULL,
    time_limit double precision NOT NULL,
    replan json,
    sweep_values double precision[],
    points_done integer NOT NULL DEFAULT 0,
    result json,
    summary json,
    error jsonb,
    -- The queue entry that may act on this job: to solve it, then to deliver its webhook. Every attempt
    -- gets a new entry, so this is also the token that shuts out a worker that wakes late.
    queue_entry bigint,
    attempts integer NOT NULL DEFAULT 0,
    idempotency_key text,
    fingerprint text,
    request_id text,
    callback_url text,
    callback_status text CHECK (callback_status IN ('waiting', 'pending', 'delivered', 'failed')),
    callback_attempts integer NOT NULL DEFAULT 0,
    callback_error text,
    CHECK ((status = 'succeeded') = (result IS NOT NULL)),
    CHECK ((status = 'failed') = (error IS NOT NULL)),
    CHECK ((status IN ('queued', 'running')) = (finished_at IS NULL))
);

-- Digits compress poorly, and slowly.
ALTER TABLE jobs ALTER result SET STORAGE EXTERNAL;

CREATE INDEX jobs_by_number ON jobs (kind, number);
CREATE INDEX jobs_by_status ON jobs (status, kind, number);
CREATE INDEX jobs_by_name ON jobs (left(name, 200), kind, number);  -- a whole name may not fit an index row
CREATE INDEX jobs_by_label ON jobs USING gin (labels jsonb_path_ops) WITH (fastupdate = off);
CREATE INDEX jobs_by_end ON jobs (finished_at) WHERE finished_at IS NOT NULL;
CREATE INDEX jobs_in_queue ON jobs (queue_entry) WHERE queue_entry IS NOT NULL;
CREATE UNIQUE INDEX jobs_by_key ON jobs (kind, idempotency_key) WHERE idempotency_key IS NOT NULL;

CREATE FUNCTION jobs_revise() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.revision := OLD.revision + 1;
    RETURN NEW;
END $$;

CREATE TRIGGER revise BEFORE UPDATE ON jobs FOR EACH ROW EXECUTE FUNCTION jobs_revise();

-- Wakes the long-polls, in every API process, when the transaction commits.
CREATE FUNCTION jobs_announce_end() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_notify('effortplan_job_ended', OLD.id::text);
    RETURN NULL;
END $$;

CREATE TRIGGER announce_end AFTER UPDATE OF finished_at OR DELETE ON jobs
    FOR EACH ROW WHEN (OLD.finished_at IS NULL) EXECUTE FUNCTION jobs_announce_end();

CREATE TABLE plan_modules (
    plan_id uuid NOT NULL REFERENCES jobs ON DELETE CASCADE,
    position integer NOT NULL,
    name text NOT NULL,
    total_faults double precision NOT NULL,
    start_dates date[],
    effort double precision[] NOT NULL,
    faults_found double precision[] NOT NULL,  -- cumulative; one longer than effort, as it holds the start
    PRIMARY KEY (plan_id, position)
);

-- The views are what analysts are promised; the tables under them may change.
CREATE VIEW plans AS
SELECT id, name, labels, status, created_at, started_at, finished_at, parent_id,
       (summary -> 'cost' ->> 'total')::double precision AS total_cost,
       (summary -> 'faults' ->> 'remaining')::double precision AS remaining_faults,
       request AS problem, result, error
FROM jobs WHERE kind = 'plan';

CREATE VIEW sweeps AS
SELECT id, name, labels, status, created_at, started_at, finished_at, request, result, error
FROM jobs WHERE kind = 'sweep';

CREATE VIEW plan_schedule AS
SELECT m.plan_id, m.name AS module, p.period::integer, p.start_date, p.effort,
       p.after - p.before AS new_faults, p.after AS faults_found,
       m.total_faults - p.after AS remaining_faults
FROM plan_modules AS m,
     unnest(m.start_dates, m.effort, m.faults_found[:cardinality(m.effort)], m.faults_found[2:])
         WITH ORDINALITY AS p (start_date, effort, before, after, period);
