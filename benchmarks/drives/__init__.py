# SPDX-License-Identifier: MIT
"""The fitted presets beside the real drives that they were fitted to."""
