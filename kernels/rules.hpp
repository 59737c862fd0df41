// The rules. Candidates meet in the order drawn: each rival challenges the link held so far,
// and the rule says which of its two ends take over. engines/rules.py has their twins.
#pragma once
#include "portable.hpp"

// The sizes of the clusters at the two ends of a link.
struct Sizes {
    u64 a, b;
};

// Two words: compilers pack two bools into one register, and then spend time unpacking them.
struct Verdict {
    u32 replace_a, replace_b;
};

static INLINE Verdict whole_link(u32 replace) { return {replace, replace}; }

static INLINE Verdict random_rule(Sizes, Sizes) { return whole_link(false); }

static INLINE Verdict product_rule(Sizes held, Sizes rival) {
    return whole_link(rival.a * rival.b < held.a * held.b);
}

static INLINE Verdict sum_rule(Sizes held, Sizes rival) {
    return whole_link(rival.a + rival.b < held.a + held.b);
}

static INLINE Verdict bohman_frieze_rule(Sizes held, Sizes) {
    return whole_link(held.a * held.b > 1);
}

static INLINE Verdict da_costa_rule(Sizes held, Sizes rival) {
    return {rival.a < held.a, rival.b < held.b};
}

// A rule's number is its place in model.RULES.
static INLINE Verdict judge(u32 rule, Sizes held, Sizes rival) {
    switch (rule) {
    case 0: return product_rule(held, rival);
    case 1: return sum_rule(held, rival);
    case 3: return bohman_frieze_rule(held, rival);
    case 4: return da_costa_rule(held, rival);
    default: return random_rule(held, rival);
    }
}

// The paper's two contests are compiled with their rule and number of choices fixed.
struct ProductOfTwo {
    static constexpr u32 rule = 0, choices = 2;
    INLINE ProductOfTwo(u32, u32) {}
};

struct NoContest {
    static constexpr u32 rule = 2, choices = 1;
    INLINE NoContest(u32, u32) {}
};

struct AnyContest {
    u32 rule, choices;
    INLINE AnyContest(u32 its_rule, u32 its_choices) : rule(its_rule), choices(its_choices) {}
};
