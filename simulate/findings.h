/* The answers with which the report begins: how much lung is closed under the patient's own
 * breaths, how much of it could open, and where it is stretched most. */
#ifndef LT_SIMULATE_FINDINGS_H
#define LT_SIMULATE_FINDINGS_H

#include "lib/common/remarks.h"
#include "lib/engine/bands/ensemble.h"
#include "lib/formats/yaml_node.h"

/* Adds `findings` to `figures` and prints them, unless there is no ensemble to give them bands. */
lt_status lt_findings_add(const lt_ensemble *ensemble, lt_remarks *remarks, lt_node *figures);

#endif
