; Integers that become words of 256 bits, as Solidity's bitwise operators have them.
(set-logic HORN)
(declare-fun p (Int Int) Bool)
(assert (forall ((x Int) (y Int)) (=> (and (> x 3) (> y x)) (p x y))))
(assert (forall ((x Int) (y Int))
  (=> (and (p x y) (= (bv2nat (bvxor ((_ int2bv 256) x) ((_ int2bv 256) y))) (+ x 7))) false)))
(check-sat)
