"""The store of tests: SQLAlchemy tables, Alembic migrations and the queries over them."""
