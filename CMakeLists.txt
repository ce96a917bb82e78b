cmake_minimum_required(VERSION 3.16)
project(gr-aerolink LANGUAGES NONE)

# GNU Radio serves one interpreter, which need not be the first on the PATH.
if(NOT PYTHON_EXECUTABLE)
    find_program(first_python python3)
    foreach(candidate "${first_python}" /usr/bin/python3)
        execute_process(COMMAND "${candidate}" -c "import gnuradio.gr" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(PYTHON_EXECUTABLE "${candidate}" CACHE FILEPATH "The Python that imports GNU Radio")
            break()
        endif()
    endforeach()
endif()
execute_process(
    COMMAND "${PYTHON_EXECUTABLE}" -c "import sys, gnuradio.gr; sys.exit(sys.version_info < (3, 10))"
    RESULT_VARIABLE failed
)
if(NOT failed EQUAL 0)
    message(FATAL_ERROR "No Python 3.10 or later that imports GNU Radio: install it, or give -DPYTHON_EXECUTABLE=...")
endif()

set(GR_PYTHON_DIR "" CACHE PATH "Where the gnuradio package goes; by default, the prefix's folder for this Python")
if(NOT GR_PYTHON_DIR)
    execute_process(
        COMMAND "${PYTHON_EXECUTABLE}" -c "import site, sys
homes = [each for each in site.getsitepackages() if each.startswith(sys.argv[1] + '/lib')]
print(homes[0] if homes else '%s/lib/python%d.%d/site-packages' % (sys.argv[1], *sys.version_info[:2]), end='')"
                "${CMAKE_INSTALL_PREFIX}"
        OUTPUT_VARIABLE GR_PYTHON_DIR
    )
endif()
get_filename_component(GR_PYTHON_DIR "${GR_PYTHON_DIR}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
set(package "${GR_PYTHON_DIR}/gnuradio/aerolink")
message(STATUS "Installing for ${PYTHON_EXECUTABLE} into ${package}")

# Packages that the system lacks, or has too old, go into a private folder that only aerolink puts on its path.
execute_process(COMMAND "${PYTHON_EXECUTABLE}" "${CMAKE_SOURCE_DIR}/cmake/requirements.py" --missing OUTPUT_VARIABLE missing)
if(missing)
    message(STATUS "Some Python packages are missing; make will download private copies with pip")
    file(WRITE "${CMAKE_BINARY_DIR}/requirements.txt" "${missing}")
    add_custom_command(
        OUTPUT dependencies.stamp
        COMMAND "${PYTHON_EXECUTABLE}" -m venv --clear --system-site-packages venv
        COMMAND venv/bin/python -m pip install --quiet --requirement requirements.txt
        COMMAND sh -c "rm -rf dependencies && mv venv/lib/python3.*/site-packages dependencies && touch dependencies.stamp"
        DEPENDS "${CMAKE_SOURCE_DIR}/pyproject.toml"
        VERBATIM
    )
    add_custom_target(private_packages ALL DEPENDS dependencies.stamp)
    install(
        DIRECTORY "${CMAKE_BINARY_DIR}/dependencies/" DESTINATION "${package}/dependencies" MESSAGE_NEVER
        REGEX "/dependencies/(pip|setuptools|pkg_resources|_distutils_hack)[^/]*$" EXCLUDE
    )
endif()

configure_file(cmake/aerolink.in aerolink @ONLY)
install(PROGRAMS "${CMAKE_BINARY_DIR}/aerolink" DESTINATION bin)
install(DIRECTORY python/aerolink/ DESTINATION "${package}" MESSAGE_NEVER PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc examples DESTINATION "${package}/share" MESSAGE_NEVER PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks MESSAGE_NEVER)
install(DIRECTORY examples/ DESTINATION share/gnuradio/examples/aerolink MESSAGE_NEVER PATTERN __pycache__ EXCLUDE)

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall COMMAND "${CMAKE_COMMAND}" -P "${CMAKE_BINARY_DIR}/uninstall.cmake" VERBATIM)

enable_testing()
add_test(NAME aerolink COMMAND "${CMAKE_SOURCE_DIR}/run" test)
