"""Spin glasses on surfaces, solved by minimum-weight matching."""
