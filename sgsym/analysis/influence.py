"""Where the package still looks for `standard_errors`."""

from sgsym.analysis.errors import standard_errors as standard_errors
