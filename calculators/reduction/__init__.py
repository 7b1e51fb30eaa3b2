"""Nakagawa's reduction of a lane load with its loaded length."""
