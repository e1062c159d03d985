"""Jobs on many instances: `small`, the audit, benchmarks, folders and tables of claims."""
