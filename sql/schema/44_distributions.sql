-- The gamma and normal laws, which the outlook needs for any amount and any target, and PostgreSQL 15 lacks.

-- x^a exp(-x) / Gamma(a), by Stirling's series (DLMF 5.11.1). Never 0: PostgreSQL treats underflow as an error.
CREATE FUNCTION store.gamma_kernel(a double precision, x double precision) RETURNS double precision
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    b double precision := a + 8;
    log_gamma double precision := (b - 0.5) * ln(b) - b + ln(2 * pi()) / 2
        + (1 - (1 - (1 - 0.75 / b ^ 2) / (3.5 * b ^ 2)) / (30 * b ^ 2)) / (12 * b)
        - ln(a * (a + 1) * (a + 2) * (a + 3) * (a + 4) * (a + 5) * (a + 6) * (a + 7));
BEGIN
    RETURN exp(greatest(a * ln(x) - x - log_gamma, -300));
END $$;

-- The distribution function of the gamma law with shape a and scale 1 (DLMF 8.7.1), within 1e-9.
CREATE FUNCTION store.gamma_cdf(a double precision, x double precision) RETURNS double precision
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    total double precision := 1;
BEGIN
    IF x <= 1e-100 OR x > a + 7 * sqrt(a) + 20 THEN
        RETURN (x > a)::integer;
    END IF;
    FOR k IN REVERSE (greatest(x - a, 0) + 7 * sqrt(x) + 8)::integer..1 LOOP
        total := 1 + total * x / (a + k);
    END LOOP;
    RETURN least(total * store.gamma_kernel(a, x) / a, 1);
END $$;

-- Newton's method on ln x. The distribution is log-concave in it, so the steps close in from below.
CREATE FUNCTION store.gamma_quantile(a double precision, p double precision) RETURNS double precision
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    -- Wilson and Hilferty (1931), with Tukey's lambda law for the normal quantile.
    x double precision := a * greatest(1 - 1 / (9 * a) + 4.91 * (p ^ 0.14 - (1 - p) ^ 0.14) / (3 * sqrt(a)), 0.1) ^ 3;
    reached double precision;
    step double precision;
BEGIN
    FOR attempt IN 1..100 LOOP
        reached := store.gamma_cdf(a, x);
        step := ln(p / reached) * reached / store.gamma_kernel(a, x);
        x := x * exp(greatest(step, -20));
        EXIT WHEN abs(ln(p / reached)) < 1e-4 * (1 - p) OR x < 1e-50;
    END LOOP;
    RETURN x;
END $$;

-- Half the square of a standard normal variable has the gamma law of shape 1/2.
CREATE FUNCTION store.normal_cdf(z double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN (1 + sign(z) * store.gamma_cdf(0.5, z * z / 2)) / 2;

CREATE FUNCTION store.normal_quantile(p double precision) RETURNS double precision
LANGUAGE sql IMMUTABLE
RETURN CASE WHEN abs(p - 0.5) < 1e-9 THEN 0
            ELSE sign(p - 0.5) * sqrt(2 * store.gamma_quantile(0.5, abs(2 * p - 1))) END;

-- The broken line through points whose xs never fall, level beyond its ends.
CREATE FUNCTION store.interpolate(xs double precision[], ys double precision[], x double precision)
RETURNS double precision
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    i integer := width_bucket(x, xs);
BEGIN
    RETURN CASE i WHEN 0 THEN ys[1] WHEN cardinality(xs) THEN ys[i]
           ELSE ys[i] + (ys[i + 1] - ys[i]) * (x - xs[i]) / (xs[i + 1] - xs[i]) END;
END $$;
