lungtwin_stage(load load/main.c load/align.c load/load.c load/series.c load/stack.c)
lungtwin_stage(segment main.c aeration.c airways/airways.c airways/lumen.c chest.c lobes/fissure.c
    lobes/lobes.c lobes/slab.c lung/airless.c lung/cage.c lung/diaphragm.c lung/edges.c lung/gas.c
    lung/lungs.c lung/medial.c mask.c mediastinum.c segment.c tools/map.c tools/sheet.c
    tools/track.c upright.c)
