sdmm_program(sdmm
  SOURCES certificate_authority.cc certs_command.cc format_flags.cc health_command.cc held_products.cc
          home_product.cc job_flags.cc
          main.cc multiply_command.cc multiply_steps.cc plan_command.cc presentation.cc runner.cc status_command.cc
  DEPS sdmm_client sdmm_formats sdmm_pool sdmm_program_support sdmm_table_command sdmm_worker)
