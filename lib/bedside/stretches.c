#include "lib/bedside/stretches.h"

#include "lib/common/text.h"

/* A setting has changed where this many breaths alike give way to as many of another kind. */
enum { STEADY_BREATHS = 4 };

static bool is_steady(const lt_breath *first) {
    bool steady = true;
    for (int k = 0; k < STEADY_BREATHS; k++) {
        steady &= first[k].kind == LT_PASSIVE && lt_breaths_alike(first, first + k);
    }
    return steady;
}

/* The breath that ends the old setting or the one that begins the new may be like neither. */
static bool changes_setting(const lt_part *part, const lt_breath *breath) {
    const int own = (int)(breath - part->breaths.items);
    const int mixed = 2;
    return own >= STEADY_BREATHS && own + mixed + STEADY_BREATHS <= part->breaths.count &&
           !lt_breaths_alike(breath - 1, breath) && is_steady(breath - STEADY_BREATHS) &&
           is_steady(breath + mixed) && !lt_breaths_alike(breath - 1, breath + mixed);
}

const char *lt_breath_fate(const lt_part *part, const lt_breath *breath) {
    return breath->fitted                  ? "fitted"
           : breath->kind != LT_PASSIVE    ? lt_breath_kind_key(breath->kind)
           : changes_setting(part, breath) ? "change_of_setting"
                                           : "not_needed";
}

static lt_status append(lt_arena *arena, lt_stretch own, lt_stretches *stretches) {
    lt_stretch *last = stretches->count ? &stretches->items[stretches->count - 1] : NULL;
    if (last && lt_text_equal(last->fate, own.fate) && own.span.from_s <= last->span.to_s + 1e-6) {
        last->span.to_s = own.span.to_s;
        last->breaths += own.breaths;
    } else if (own.span.to_s > own.span.from_s + 1e-6) {
        LT_PUSH(arena, *stretches, own);
    }
    return LT_OK;
}

/* The samples from the last stretch up to `to_s`, which hold no breath. */
static lt_status fill(lt_arena *arena, const lt_bedside *bedside, const lt_spans *windows,
                      double to_s, lt_stretches *stretches) {
    const double done_s =
        stretches->count ? stretches->items[stretches->count - 1].span.to_s : -INFINITY;
    for (int t = 0; done_s < to_s && t < bedside->whole.traces.count; t++) {
        const lt_trace trace = lt_trace_cut(&bedside->whole.traces.items[t], done_s, to_s);
        for (int i = 0; i < trace.count; i++) {
            const double time_s = lt_trace_time(&trace, i);
            const char *fate = lt_spans_hold(&bedside->disconnections, time_s, time_s)
                                   ? lt_breath_kind_key(LT_DISCONNECTED)
                               : windows->count > 0 && !lt_spans_hold(windows, time_s, time_s)
                                   ? "outside_windows"
                                   : "no_breath";
            LT_TRY(append(arena, (lt_stretch){{time_s, time_s + trace.interval_s}, fate, 0},
                          stretches));
        }
    }
    return LT_OK;
}

lt_status lt_bedside_stretches(lt_arena *arena, const lt_bedside *bedside, const lt_spans *windows,
                               lt_stretches *stretches) {
    *stretches = (lt_stretches){0};
    LT_FOR_BREATHS (bedside, part, breath) {
        const lt_span span = lt_breath_span(part, breath);
        LT_TRY(fill(arena, bedside, windows, span.from_s, stretches));
        LT_TRY(append(arena, (lt_stretch){span, lt_breath_fate(part, breath), 1}, stretches));
    }
    return fill(arena, bedside, windows, INFINITY, stretches);
}
