"""The scan of muqq alone against Belle's transverse Lambda polarisation."""
