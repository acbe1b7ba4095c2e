% Type inference for the simply typed lambda calculus with pairs and booleans.
% Variables are de Bruijn indices. The query finds the principal type of the combinator S.
% expect T = fun(fun(_1, fun(_2, _3)), fun(fun(_1, _2), fun(_1, _3)))
index : type.
z : index.
s : index -> index.

ty : type.
bool : ty.
fun : ty -> ty -> ty.
product : ty -> ty -> ty.

term : type.
v : index -> term.
lam : term -> term.
app : term -> term -> term.
pair : term -> term -> term.
fst : term -> term.
snd : term -> term.
true : term.
false : term.
if : term -> term -> term -> term.

context : type.
nil : context.
cons : ty -> context -> context.

assumed : index -> context -> ty -> prop.
assumed(z, cons(T, _), T).
assumed(s(I), cons(_, G), T) :- assumed(I, G, T).

has_type : term -> context -> ty -> prop.
has_type(v(I), G, T) :- assumed(I, G, T).
has_type(lam(Body), G, fun(A, B)) :- has_type(Body, cons(A, G), B).
has_type(app(F, X), G, B) :- has_type(F, G, fun(A, B)), has_type(X, G, A).
has_type(pair(X, Y), G, product(A, B)) :- has_type(X, G, A), has_type(Y, G, B).
has_type(fst(P), G, A) :- has_type(P, G, product(A, _)).
has_type(snd(P), G, B) :- has_type(P, G, product(_, B)).
has_type(true, _, bool).
has_type(false, _, bool).
has_type(if(C, X, Y), G, T) :- has_type(C, G, bool), has_type(X, G, T), has_type(Y, G, T).

name : type.
identity : name.
constant : name.
substitute : name.
swap : name.
omega : name.

% Omega has no type, and it is the occurs check that says so.
defined : name -> term -> prop.
defined(identity, lam(v(z))).
defined(constant, lam(lam(v(s(z))))).
defined(substitute, lam(lam(lam(app(app(v(s(s(z))), v(z)), app(v(s(z)), v(z))))))).
defined(swap, lam(pair(snd(v(z)), fst(v(z))))).
defined(omega, lam(app(v(z), v(z)))).

type_of : name -> ty -> prop.
type_of(Name, T) :- defined(Name, E), has_type(E, nil, T).

?- type_of(substitute, T).
