sdmm_test(numbers_test
  SOURCES exact_reals.cc fast_reals_test.cc held_codec_test.cc integer_codec_test.cc
          line_survey_test.cc modulus_test.cc prime_width_test.cc real_codec_test.cc
          real_limits_test.cc run_codec.cc
  DEPS sdmm_numbers sdmm_test_support)
