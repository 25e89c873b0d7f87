"""Loads a battery, feeds its checks and decides."""
