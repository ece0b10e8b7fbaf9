-- What Great Expectations found in each delivery as a whole: see etl.ingest.inspection.

CREATE TABLE store.delivery_check (
    delivery integer REFERENCES store.delivery ON DELETE CASCADE,
    suite text,
    results jsonb NOT NULL,  -- an array of ExpectationValidationResult
    PRIMARY KEY (delivery, suite)
);

CREATE VIEW climate.delivery_checks AS
SELECT c.delivery, d.name, c.suite, r #>> '{meta,name}' AS expectation,
       r #>> '{expectation_config,severity}' AS severity,
       CASE WHEN bool_and((r -> 'success')::boolean) THEN 'passed' ELSE 'failed' END AS result,
       sum((r #>> '{result,element_count}')::bigint - coalesce((r #>> '{result,missing_count}')::bigint, 0))::bigint
           AS tested,
       sum((r #>> '{result,unexpected_count}')::bigint)::bigint AS unexpected,
       min(r #>> '{result,partial_unexpected_list,0}') AS example
FROM store.delivery_check AS c JOIN store.delivery AS d ON d.id = c.delivery, jsonb_array_elements(c.results) AS r
GROUP BY 1, 2, 3, 4, 5;
CALL store.describe('climate.delivery_checks', 'The result of each expectation of a delivery as a whole.',
    'delivery', 'Number of the delivery.',
    'name', 'Name of the file.',
    'suite', 'pentada, or the name of a suite file in the home''s expectations/.',
    'expectation', 'Expectation.',
    'severity', 'info, warning or critical.',
    'result', 'passed or failed. Some expectations pass with a few unexpected rows.',
    'tested', 'Rows tested.',
    'unexpected', 'Rows that were not as expected.',
    'example', 'One of those rows.');
