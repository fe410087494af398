#include "segmentation/imaging/filters.h"

#include "lib/formats/adapters/adapter.hpp"

#include <maxflow.h>

#include <algorithm>

lt_status lt_minimum_cut(int node_count, const int *gain, int link_count, const lt_link *links,
                         uint8_t *chosen) {
    return lt::guard(LT_FAILED, "maxflow", "the cut failed", "", [&] {
        using Graph = maxflow::Graph_III;
        Graph graph(node_count, link_count, [](const char *) { throw std::bad_alloc(); });
        if (node_count > 0) {
            graph.add_node(node_count);
        }
        for (int i = 0; i < node_count; i++) {
            graph.add_tweights(i, std::max(gain[i], 0), std::max(-gain[i], 0));
        }
        for (int i = 0; i < link_count; i++) {
            graph.add_edge(links[i].a, links[i].b, links[i].cost, links[i].cost);
        }
        graph.maxflow();
        for (int i = 0; i < node_count; i++) {
            chosen[i] = graph.what_segment(i, Graph::SINK) == Graph::SOURCE ? 1 : 0;
        }
    });
}
