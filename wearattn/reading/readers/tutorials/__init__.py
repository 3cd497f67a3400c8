"""The layouts of the data that tutorials use, which people then follow for their own."""
