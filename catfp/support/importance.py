"""Which notices come first, in the terminal and on the page: those that bear on the price."""

PRICE, USUAL, MINOR = 1, 2, 3

_OF_PRICE = """
    account_file_faulty average_claim_assumed back_test_failed bias_unknown
    british_postcodes_mixed calibration_capped calibration_few_storms calibration_no_loss
    calibration_one_storm calibration_without_stations calibration_zero_loss
    calibration_zones_lacking claim_spread column_assumed count_assumed countries_unknown
    cover_dates_not_applied curve_falls curve_harmless curve_heavy curve_level_off
    curve_overprices curve_unit_doubtful curve_without_paa cyclone_curve days_filled
    deductibles_twice few_fitted_storms fields_filled gusts_capped gusts_incomplete
    gusts_over_bound hand_picked_storms hilltops inputs_changed is_aggregate_missing
    layer_unreached locations_repeated locations_without_country loss_depends_on_years
    loss_far_from_stations loss_sampling_error losses_far_from_stations losses_incomplete
    months_missing multiple_from_title new_storms_annual_loss no_return_periods
    not_marked_as_gusts observed_storms_unknown observed_zones_unknown oed_currency_missing
    oed_terms_below_one old_new_storms one_curve_used ord_annual_limit points_without_losses
    policy_does_not_pay possible_totals_kept postcode_country_unclear postcode_zero_added
    rate_from_return_period rate_missing record_short record_stations_doubtful rows_equal
    scheme_zones_assumed season_missing severity_depends_on_years station_unit_changes
    stations_doubtful stations_in_other_unit stations_mismatch storm_in_record storm_uncorrected
    storms_lacking storms_on_top_of_record stress_test sums_skipped tail_of_one_storm
    term_type_faulty term_unit_assumed term_unreadable terms_as_fractions terms_differ_by_row
    terms_not_applied thousands_mark threshold_missing total_differs total_mismatch
    value_unit_assumed value_unmatched
    value_off_footprint view view_beyond_record view_short weak_storms_left_out
    zones_off_footprint zones_overlap zones_without_country
"""
# Faults that catfp has dealt with, and counts that every run has.
_OF_ROUTINE = """
    cells_impossible cells_invalid formulas_escaped gusts_below_zero gusts_bounded
    selection_zone_error slow_sampler stations_used
"""
PRIORITIES = dict.fromkeys(_OF_PRICE.split(), PRICE) | dict.fromkeys(_OF_ROUTINE.split(), MINOR)
