"""XLSX, XLS and ODS: one file reads each format, and the others turn any sheet into what its owner sees."""
