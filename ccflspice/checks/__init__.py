"""Benches: experiments described as data, and the verdicts on them."""
