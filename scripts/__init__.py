"""Development tools; none of them is in the plugin's ZIP."""
