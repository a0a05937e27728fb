# A library, because test programs are not optimised.
sdmm_library(sdmm_test_coalition SOURCES coalition.cc DEPS sdmm_field sdmm_matrix NTL::ntl)
sdmm_test(integration_test
  SOURCES collusion_test.cc faults_test.cc hold_test.cc product_test.cc recording_pool.cc
          share_messages_test.cc
  DEPS sdmm_formats sdmm_pool sdmm_test_cluster sdmm_test_coalition sdmm_test_support)
