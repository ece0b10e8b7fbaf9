-- Run once by a superuser, in psql 15 or later, with PENTADA_PASSWORD in the environment.
-- CREATEROLE is only for `pentada analyst`; leave it out if an administrator makes the roles.
\getenv password PENTADA_PASSWORD
SET log_statement = none;
SET log_min_error_statement = panic;
CREATE ROLE pentada LOGIN CREATEROLE PASSWORD :'password';
CREATE DATABASE pentada OWNER pentada TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C';
-- For the limits of analysts' roles: on temporary files, and no large objects.
GRANT SET ON PARAMETER temp_file_limit TO pentada;
\connect pentada
REVOKE EXECUTE ON FUNCTION lo_creat(integer), lo_create(oid), lo_from_bytea(oid, bytea) FROM PUBLIC;
