"""What is done to a cell: probes, scans, holds, tracking and calibration."""
