- id: sgsym-verify-table
  name: Savitzky-Golay coefficients
  description: Checks the Savitzky-Golay coefficients in source code and tables against exact rationals.
  entry: sgsym verify table --allow-empty
  language: python
  types: [text]
  require_serial: true
