sdmm_library(sdmm_wire
  SOURCES held_shape.cc matrix_chunks.cc residue_chunks.cc share_shape.cc triangle.cc
  DEPS sdmm_kernels sdmm_field sdmm_matrix sdmm_messages absl::cord)
