// simdjson's entries in the comparison: simdjson dom|on-demand FILE TEST...
//
// A test is `a/b=text` or `a/b>number`. For each of five passes it prints the nanoseconds a record, and the matches.

#include <chrono>
#include <cstdio>
#include <sstream>
#include <string>
#include <vector>

#include "simdjson.h"

struct Test {
    std::vector<std::string> path;
    bool is_text;
    std::string text;
    double bound = 0;

    explicit Test(const std::string &written) {
        size_t sign = written.find_first_of("=>");
        std::istringstream keys(written.substr(0, sign));
        for (std::string key; std::getline(keys, key, '/');) path.push_back(key);
        is_text = written[sign] == '=';
        text = written.substr(sign + 1);
        if (!is_text) bound = std::stod(text);
    }

    template <typename Root> bool passes(Root &root) const {
        auto value = root[path[0]];
        for (size_t at = 1; at < path.size(); at++) value = value[path[at]];
        std::string_view found;
        double number;
        return is_text ? !value.get(found) && found == text : !value.get(number) && number > bound;
    }
};

template <typename Root> static bool passes_all(Root &root, const std::vector<Test> &tests) {
    for (const Test &test : tests) {
        if (!test.passes(root)) return false;
    }
    return true;
}

int main(int count, char **arguments) {
    bool is_dom = std::string(arguments[1]) == "dom";
    simdjson::padded_string file = simdjson::padded_string::load(arguments[2]).value();
    std::vector<Test> tests(arguments + 3, arguments + count);
    std::vector<std::string_view> records;
    for (std::string_view rest = file; !rest.empty(); rest.remove_prefix(records.back().size() + 1)) {
        records.push_back(rest.substr(0, rest.find('\n')));
    }

    simdjson::dom::parser dom;
    simdjson::ondemand::parser on_demand;
    // The file is padded, so neither parser copies a record.
    auto matches = [&](std::string_view record) {
        if (is_dom) {
            simdjson::dom::element root = dom.parse(record.data(), record.size(), false).value();
            return passes_all(root, tests);
        }
        auto root = on_demand.iterate(record.data(), record.size(), record.size() + simdjson::SIMDJSON_PADDING);
        return passes_all(root, tests);
    };
    for (int pass = 0; pass < 5; pass++) {
        auto start = std::chrono::steady_clock::now();
        size_t found = 0;
        for (std::string_view record : records) found += matches(record);
        std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
        std::printf("%f %zu\n", time.count() / records.size(), found);
    }
}
