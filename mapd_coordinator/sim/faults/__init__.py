"""Seeded runs of a live fleet under faults, each judged on what the robots really did."""
