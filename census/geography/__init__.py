"""States, county codes and county shapes."""
