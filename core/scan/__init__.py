"""The scan statistic: the window in space and time whose counts are least like chance (Kulldorff)."""
