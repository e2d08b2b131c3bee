"""Alarms: whether a period has more events than are usual for its season, judged on the past alone."""
