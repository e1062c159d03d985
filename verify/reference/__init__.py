"""The reference checker: one file, which shares no code with the rest and is handed to referees."""
