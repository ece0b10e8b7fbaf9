COMMENT ON VIEW climate.cyclonic_days IS 'Days whose rain a user declared cyclonic, to keep it out of storm patterns.';
