# What type checkers see of the names that __init__.py imports lazily.
from sgsym.analysis.design import design as design
from sgsym.analysis.influence import standard_errors as standard_errors
from sgsym.analysis.noise import output_covariance as output_covariance
from sgsym.analysis.peaks import find_peaks as find_peaks
from sgsym.analysis.report import analyze as analyze
from sgsym.analysis.response import frequency_response as frequency_response
from sgsym.analysis.validation import cross_validate as cross_validate
from sgsym.core.errors import FillWarning as FillWarning
from sgsym.core.errors import InputError as InputError
from sgsym.core.errors import MissingExtraError as MissingExtraError
from sgsym.core.errors import ParameterError as ParameterError
from sgsym.core.errors import SgsymError as SgsymError
from sgsym.emit.c.filters import emit_c as emit_c
from sgsym.emit.python import emit_python as emit_python
from sgsym.exact.closed_forms import closed_form as closed_form
from sgsym.exact.closed_forms import gram_polynomial as gram_polynomial
from sgsym.exact.closed_forms import noise_gain_form as noise_gain_form
from sgsym.exact.closed_forms import power_sum as power_sum
from sgsym.exact.kernel import Kernel as Kernel
from sgsym.exact.kernel import kernel as kernel
from sgsym.exact.nd import KernelND as KernelND
from sgsym.exact.nd import kernel_nd as kernel_nd
from sgsym.exact.normal_equations import fit_matrix as fit_matrix
from sgsym.exact.places import coefficients_at as coefficients_at
from sgsym.files.series import Series as Series
from sgsym.files.series import read_series as read_series
from sgsym.runtime.nd import savgol_filter_nd as savgol_filter_nd
from sgsym.runtime.savgol import savgol_coeffs as savgol_coeffs
from sgsym.runtime.savgol import savgol_filter as savgol_filter
from sgsym.runtime.stream import SavgolStream as SavgolStream
from sgsym.verify.running.assertion import assert_filter as assert_filter
from sgsym.verify.running.vectors import exact_vectors as exact_vectors
from sgsym.verify.stored.scan import verify_table as verify_table

__version__: str
