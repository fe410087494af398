#include "pipeline/closing.h"

#include "lib/case/provenance.h"
#include "lib/common/log.h"
#include "lib/common/text.h"

static bool is_among(const char *text, const lt_names *said) {
    for (int i = 0; i < said->count; i++) {
        if (lt_text_equal(text, said->items[i])) {
            return true;
        }
    }
    return false;
}

lt_status lt_closing_warnings(const lt_case *config, const lt_stage_id *stages, int count) {
    lt_node *records[LT_STAGES] = {0};
    bool noted = false;
    for (int k = 0; k < count; k++) {
        LT_TRY(lt_provenance_read(config, stages[k], &records[k]));
        noted |= lt_node_first(lt_node_find(records[k], "notes")) != NULL;
    }
    if (noted) {
        lt_log_info("routine estimates are noted in each stage.yaml, and in the report");
    }
    lt_names said = {0};
    for (lt_severity severity = LT_ALARM; severity <= LT_WARNING; severity++) {
        for (int k = 0; k < count; k++) {
            double alarms = 0;
            (void)lt_node_number(lt_node_find(records[k], "alarms"), &alarms);
            LT_FOR_CHILDREN (warning, lt_node_find(records[k], "warnings")) {
                const bool due = alarms-- > 0 || severity == LT_WARNING;
                if (due && lt_node_text(warning) && !is_among(warning->text, &said)) {
                    LT_PUSH(config->arena, said, warning->text);
                    lt_log_relay(lt_pipeline[stages[k]].name, warning->text);
                }
            }
        }
    }
    return LT_OK;
}
