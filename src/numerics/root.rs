//! The root of a smooth function that is costly to evaluate.

use super::Dd;

/// The point between two at which `function` changes sign, to within about `precision`. Each comes with its value.
///
/// This is the rule of false position. The value at an end that stays is scaled down, after Anderson and Björck.
pub fn root([mut far, mut near]: [(Dd, Dd); 2], precision: f64, mut function: impl FnMut(Dd) -> Dd) -> Dd {
    const MOST_STEPS: usize = 100;
    for _ in 0..MOST_STEPS {
        if near.1.hi == 0.0 {
            break;
        }
        let step = near.1 * (far.0 - near.0) / (near.1 - far.1);
        if step.hi.abs() <= precision {
            return near.0 + step;
        }
        let next = (near.0 + step, function(near.0 + step));
        let kept = 1.0 - next.1.hi / near.1.hi;
        far = if kept > 1.0 { near } else { (far.0, far.1 * if kept > 0.0 { kept } else { 0.5 }) };
        near = next;
    }
    near.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cube_root_takes_few_steps() {
        let (mut calls, excess) = (0, |x: Dd| x.powi(3) - 2.0);
        let found = root([0.5, 4.0].map(|x| (Dd::exact(x), excess(Dd::exact(x)))), 1e-29, |x| {
            calls += 1;
            excess(x)
        });
        assert!(excess(found).hi.abs() < 1e-29 && calls < 20, "{found} after {calls}");
    }
}
