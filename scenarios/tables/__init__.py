"""The one reader for users' tables: CSV, Excel and GeoJSON, however they were saved."""
