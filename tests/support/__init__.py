"""Scenes, referees and outside programs that the tests share."""
