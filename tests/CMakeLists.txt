pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
    message(STATUS "cmocka was not found, so the tests are left out")
    return()
endif()

add_library(lt_expect STATIC unit/expect.c)
target_link_libraries(lt_expect PUBLIC lt_common PkgConfig::CMOCKA)

function(lungtwin_unit_test name)
    add_executable(test_${name} unit/test_${name}.c)
    target_link_libraries(test_${name} PRIVATE ${ARGN})
    set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME unit.${name} COMMAND test_${name})
endfunction()

lungtwin_unit_test(engine lt_engine lt_expect)
lungtwin_unit_test(gauss_newton lt_expect)
if(LUNGTWIN_ENGINE_ONLY)
    return()
endif()

add_library(lt_test_support STATIC unit/support.c)
target_link_libraries(lt_test_support PUBLIC
    lt_treegrow lt_pleural lt_calibrate lt_simulate lt_expect)
target_compile_definitions(lt_test_support PUBLIC LT_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}")

# The NAME of each file FOLDER/test_NAME.SUFFIX.
function(lungtwin_test_names result folder suffix)
    file(GLOB names CONFIGURE_DEPENDS ${folder}/test_*.${suffix})
    list(TRANSFORM names REPLACE ".*/test_([^/]*)\\.${suffix}$" "\\1")
    set(${result} ${names} PARENT_SCOPE)
endfunction()

# What a unit test links besides lt_test_support.
set(needs_formats PNG::PNG)
set(needs_fuzz_library lungtwin_objects)
set(needs_fuzz_masks lt_segment)
set(needs_fuzz_scans lt_load PkgConfig::ZIP)
set(needs_library lungtwin_objects)
set(needs_lobes lt_segment)
set(needs_masks lt_segment)
set(needs_minimum_cut lt_image_filters)
set(needs_quantitative lt_segment)
set(needs_register lt_register)

lungtwin_test_names(unit_tests unit c)
list(REMOVE_ITEM unit_tests engine gauss_newton)
foreach(name ${unit_tests})
    lungtwin_unit_test(${name} ${needs_${name}} lt_test_support)
endforeach()

# The system tests use the programs as a user does. Debian's Python has the readers that they need.
find_program(TEST_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
set(environment LUNGTWIN_BUILD=${PROJECT_BINARY_DIR} LUNGTWIN_SANITIZE=${LUNGTWIN_SANITIZE}
    "LSAN_OPTIONS=print_suppressions=0:suppressions='${CMAKE_CURRENT_SOURCE_DIR}/leaks.supp'"
    OMP_WAIT_POLICY=passive) # tests run side by side, so no thread should spin
function(lungtwin_system_test name)
    add_test(NAME system.${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/system
        COMMAND ${TEST_PYTHON} -B -m pytest -q -rs --durations=10 -p no:cacheprovider test_${name}.py)
    set_tests_properties(system.${name} PROPERTIES SKIP_RETURN_CODE 5 ENVIRONMENT "${environment}")
endfunction()

lungtwin_test_names(system_tests system py)
foreach(name ${system_tests})
    lungtwin_system_test(${name})
endforeach()
foreach(name anatomy bands clone cohort engine_alone fit fit_scans install lobes outline paraview phantom
        released_names report scans_headers shared_recordings shared_scans slurm)
    set_tests_properties(system.${name} PROPERTIES LABELS slow)
endforeach()

# These need Debian's Chromium, ParaView or Snakemake, which a conda environment lacks.
if(NOT TEST_PYTHON STREQUAL /usr/bin/python3)
    list(FILTER system_tests INCLUDE REGEX "^(cohort|paraview|report|slurm)")
    list(TRANSFORM system_tests PREPEND system.)
    set_tests_properties(${system_tests} PROPERTIES DISABLED ON)
endif()

# The longest start first, so that no core is left idle at the end.
set_tests_properties(system.anatomy system.cohort system.masks system.outline system.report
    system.shared_recordings system.shared_scans PROPERTIES COST 100)
set_tests_properties(system.bands system.compare system.fit system.install system.lobes
    system.faults system.precision system.python system.register PROPERTIES COST 50)
