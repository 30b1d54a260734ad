# SPDX-License-Identifier: MIT
"""Benchmarks, in named groups: one module each, listed in __main__.py."""
