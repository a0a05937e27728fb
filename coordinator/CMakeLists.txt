foreach(folder algebra schemes coding table_search numbers planning dispatch pool service)
  add_subdirectory(${folder})
endforeach()
