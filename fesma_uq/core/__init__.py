"""What every layer shares: errors, units, limits, tables, results and figures."""
