add_library(lt_bedside STATIC bedside.c breaths.c compartment.c event_list.c flow.c occlusions.c
    replay.c spans.c export/cells.c export/channels.c export/recording.c export/table.c
    export/traces.c)
target_link_libraries(lt_bedside PUBLIC lt_case)
