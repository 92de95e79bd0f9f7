"""Tables of records, turned into the one record that is fitted."""
