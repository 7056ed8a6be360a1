"""Fetches public files, measures bwz and its peers on them, and remakes the published figures."""
