# Read by cmake as it builds HDF5. Pip deletes its copy of ninja after each build, so a build that is resumed after an
# interruption must not use the path that cmake remembers.
unset(CMAKE_MAKE_PROGRAM CACHE)
