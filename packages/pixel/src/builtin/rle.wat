;; The inner loops of RLE decoding, 16 bytes at a time. `npm run codegen` assembles this into generated/rle-wasm.ts.
;; Each function may read and write up to 144 bytes past the ends that it is given.
(module
  (memory (export "memory") 1)

  ;; Expands runs from $at until $end, or until $to reaches $stop. Returns the final $at and $to.
  (func (export "expand") (param $at i32) (param $end i32) (param $to i32) (param $stop i32) (result i32 i32)
    (local $control i32) (local $run i32) (local $i i32) (local $value v128)
    (block $done
      (loop $next
        (br_if $done (i32.ge_u (local.get $to) (local.get $stop)))
        (br_if $done (i32.ge_u (i32.add (local.get $at) (i32.const 1)) (local.get $end)))
        (local.set $control (i32.load8_s (local.get $at)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (br_if $next (i32.eq (local.get $control) (i32.const -128)))
        (local.set $i (i32.const 0))
        (if (i32.ge_s (local.get $control) (i32.const 0))
          (then
            ;; Literal bytes, as many of them as the segment has.
            (local.set $run (i32.add (local.get $control) (i32.const 1)))
            (if (i32.gt_u (local.get $run) (i32.sub (local.get $end) (local.get $at)))
              (then (local.set $run (i32.sub (local.get $end) (local.get $at)))))
            (loop $copy
              (v128.store (i32.add (local.get $to) (local.get $i)) (v128.load (i32.add (local.get $at) (local.get $i))))
              (br_if $copy (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 16))) (local.get $run))))
            (local.set $at (i32.add (local.get $at) (local.get $run))))
          (else
            ;; One byte, repeated.
            (local.set $run (i32.sub (i32.const 1) (local.get $control)))
            (local.set $value (v128.load8_splat (local.get $at)))
            (loop $fill
              (v128.store (i32.add (local.get $to) (local.get $i)) (local.get $value))
              (br_if $fill (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 16))) (local.get $run))))
            (local.set $at (i32.add (local.get $at) (i32.const 1)))))
        (local.set $to (i32.add (local.get $to) (local.get $run)))
        (br $next)))
    (local.get $at)
    (local.get $to))

  ;; Interleaves two planes that start at 0 and $stride.
  (func (export "mergeTwo") (param $length i32) (param $stride i32) (param $to i32)
    (local $i i32) (local $a v128) (local $b v128)
    (loop $next
      (local.set $a (v128.load (local.get $i)))
      (local.set $b (v128.load (i32.add (local.get $i) (local.get $stride))))
      (v128.store (local.get $to)
        (i8x16.shuffle 0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23 (local.get $a) (local.get $b)))
      (v128.store offset=16 (local.get $to)
        (i8x16.shuffle 8 24 9 25 10 26 11 27 12 28 13 29 14 30 15 31 (local.get $a) (local.get $b)))
      (local.set $to (i32.add (local.get $to) (i32.const 32)))
      (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 16))) (local.get $length)))))

  ;; Interleaves three planes. Each inner shuffle places bytes of the first two, and the outer one those of the third.
  (func (export "mergeThree") (param $length i32) (param $stride i32) (param $to i32)
    (local $i i32) (local $a v128) (local $b v128) (local $c v128)
    (loop $next
      (local.set $a (v128.load (local.get $i)))
      (local.set $b (v128.load (i32.add (local.get $i) (local.get $stride))))
      (local.set $c (v128.load (i32.add (local.get $i) (i32.shl (local.get $stride) (i32.const 1)))))
      (v128.store offset=0 (local.get $to)
        (i8x16.shuffle 0 1 16 3 4 17 6 7 18 9 10 19 12 13 20 15
          (i8x16.shuffle 0 16 0 1 17 0 2 18 0 3 19 0 4 20 0 5 (local.get $a) (local.get $b))
          (local.get $c)))
      (v128.store offset=16 (local.get $to)
        (i8x16.shuffle 0 21 2 3 22 5 6 23 8 9 24 11 12 25 14 15
          (i8x16.shuffle 21 0 6 22 0 7 23 0 8 24 0 9 25 0 10 26 (local.get $a) (local.get $b))
          (local.get $c)))
      (v128.store offset=32 (local.get $to)
        (i8x16.shuffle 26 1 2 27 4 5 28 7 8 29 10 11 30 13 14 31
          (i8x16.shuffle 0 11 27 0 12 28 0 13 29 0 14 30 0 15 31 0 (local.get $a) (local.get $b))
          (local.get $c)))
      (local.set $to (i32.add (local.get $to) (i32.const 48)))
      (br_if $next (i32.lt_u (local.tee $i (i32.add (local.get $i) (i32.const 16))) (local.get $length))))))
