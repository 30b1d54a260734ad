# SPDX-License-Identifier: MIT
"""The papers' experiments, a module for each."""
