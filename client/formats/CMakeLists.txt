sdmm_library(sdmm_formats
  SOURCES cell_kind.cc cell_scanner.cc dialect.cc disk_matrix.cc entry_collector.cc file_runs.cc
          fingerprints.cc input.cc market_header.cc market_reader.cc matrix_file.cc npy.cc
          npy_header.cc npy_writer.cc number_parser.cc other_formats.cc output_file.cc row_sketch.cc
          sheet_layout.cc sheet_reader.cc text_writer.cc
  DEPS sdmm_field sdmm_matrix NTL::ntl ZLIB::ZLIB)
