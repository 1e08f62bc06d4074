"""Reads users' files as they were saved, and writes CSV and XLSX."""
