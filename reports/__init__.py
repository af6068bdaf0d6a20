"""A result on paper and in files: figures, the PDF, the workbook and other exports."""
