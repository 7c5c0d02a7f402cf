typedef struct { int left, right; } Pair;
#define pair(left, right) ((Pair){left, right})
#define sum(pair) ((pair).left + (pair).right)
#define _Pair(to, from) (*(to) = (from))
#define _Pair_to_text(pair) "a pair"
#define _text_to_Pair(pair, text)
#define _check_Pair(text) 1
