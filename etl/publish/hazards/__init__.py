"""The tables and reports of wind, hurricanes and storms, from the views of schema climate alone."""
