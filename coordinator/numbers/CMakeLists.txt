sdmm_library(sdmm_numbers
  SOURCES codec.cc crt.cc fast_reals.cc fast_residues.cc float_sizes.cc gram_codec.cc
          held_codec.cc held_operand.cc integer_codec.cc integer_operand.cc integer_product.cc
          limbed_factor.cc line_survey.cc prime_width.cc real_codec.cc real_operand.cc
          real_precision.cc real_product.cc real_result.cc user_modulus.cc
  DEPS sdmm_field sdmm_kernels sdmm_matrix NTL::ntl absl::str_format)
# A real result's bits depend on sums taken here, which must not vary with the processor.
target_compile_options(sdmm_numbers PRIVATE -ffp-contract=off)
