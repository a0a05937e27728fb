sdmm_library(sdmm_schemes
  SOURCES bounds.cc degree_table.cc family.cc gram_schemes.cc interval_schemes.cc masks.cc
          members.cc periodic_gap.cc scheme.cc selection.cc
          families/a3s.cc families/cat.cc families/cover.cc families/cyclic.cc families/dft.cc
          families/dog.cc families/gasp.cc families/gasp_rs.cc families/grid.cc
          families/matdot.cc families/polegap.cc families/shift.cc
          search/catalogue.cc search/cyclic_set.cc search/gap_search.cc search/grid_search.cc
          search/screen.cc
  DEPS sdmm_algebra absl::flat_hash_map absl::flat_hash_set absl::inlined_vector)
