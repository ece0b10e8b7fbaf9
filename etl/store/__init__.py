"""The database itself: the embedded server, connections, named queries, migrations, backups and logins."""
