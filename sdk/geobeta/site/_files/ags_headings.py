"""What the headings of AGS files mean, after the dictionaries of AGS 3.1, 4.1.1 and 4.2."""

from geobeta.site._quantities import PROPERTIES

# Tests that give a property as a material takes it.
_DIRECT = {
    "undrained_strength": "TRIT_CU TRIX_CU TRIG_CU",
    "cohesion": "TREG_COH TRIG_COH SHBG_PCOH",
    "friction_angle": "TREG_PHI TRIG_PHI SHBG_PHI",
    "unit_weight": "LDEN_BDEN IDEN_IDEN CLSS_BDEN",
    "water_content": "LNMC_MC CLSS_NMC",
    "liquid_limit": "LLPL_LL CLSS_LL",
    "plastic_limit": "LLPL_PL CLSS_PL",
    "plasticity_index": "LLPL_PI",
    "permeability": "PTST_K",
    "spt_n": "ISPT_NVAL",
    "qc": "SCPT_RES CPTT_QC STCN_RES",
    "qt": "SCPT_QT CPTT_QT",
    "fs": "SCPT_FRES CPTT_FS STCN_FRES",
    "u2": "SCPT_PWP2 CPTT_U2 STCN_PWP2",
}
# Tests that need a correction first, are someone's interpretation, or are of soil in another state.
_APART = {
    "field_vane_strength": "IVAN_IVAN",
    "laboratory_vane_strength": "LVAN_VNPK CLSS_VNPK",
    "hand_vane_strength": "CLSS_HVP",
    "hand_penetrometer_strength": "LPEN_PPEN IPEN_IPEN IVAN_IPEN CLSS_PPEN",
    "fall_cone_strength": "LFCN_FCPK",
    "consolidated_undrained_strength": "TRET_CU",
    "unconfined_compressive_strength": "LUCT_UCS",
    "pressuremeter_strength": "PMTG_CU PMTP_SU",
    "pressuremeter_cohesion": "PMTP_DC",
    "pressuremeter_friction_angle": "PMTG_AF PMTP_AF",
    "constant_volume_friction_angle": "PMTG_AFCV PMTP_AFCV",
    "dilatometer_strength": "DMTP_SU",
    "dilatometer_friction_angle": "DMTP_PHI",
    "cone_strength": "SCPP_CSU CPTP_SU1",
    "second_cone_strength": "CPTP_SU2",
    "cone_friction_angle": "SCPP_CPHI CPTP_PHI1",
    "residual_cohesion": "SHBG_RCOH",
    "residual_friction_angle": "SHBG_RPHI",
    "remoulded_field_vane_strength": "IVAN_IVAR",
    "remoulded_laboratory_vane_strength": "LVAN_VNRM CLSS_VNRM",
    "remoulded_hand_vane_strength": "CLSS_HVR",
    "remoulded_fall_cone_strength": "LFCN_FCRM",
    "specimen_unit_weight": "TRIT_BDEN TRIX_BDEN TRET_BDEN CONG_BDEN",
    "field_permeability": "FGHG_IPRM IPRG_IPRM IPRM_IPRM",
}
NAMES = {heading: name for name, headings in (_DIRECT | _APART).items() for heading in headings.split()}

# The group that describes the specimens of a group of stages.
GENERAL_GROUPS = {"TRIT": "TRIG", "TRIX": "TRIG", "TRET": "TREG"}
SAMPLE_KEYS = ("LOCA_ID", "HOLE_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID")
SPECIMEN_KEYS = (*SAMPLE_KEYS, "SPEC_DPTH", "SPEC_REF")
# The stresses at failure, and the headings of which one should give the strength that follows from them.
STRESSES = {
    "TRIT_DEVF": ("TRIT_CU", "TRIG_CU"),
    "TRIX_DEVF": ("TRIX_CU", "TRIG_CU", "TRIG_PHI"),
    "TRET_DEVF": ("TRET_CU", "TREG_PHI"),
    "SHBT_PEAK": ("SHBG_PHI",),
}


def measured_quantity(name: str) -> str:
    """The property whose unit and bounds hold for one such as `residual_cohesion`. Empty if there is none."""
    if name in PROPERTIES:
        return name
    if name.endswith("_strength"):
        return "undrained_strength"
    return next((key for key in PROPERTIES if name.endswith(f"_{key}")), "")


def name_by_test(heading: str, test_type: str) -> str:
    """The property of a triaxial result. AGS3 has the same headings for quick tests and for consolidated ones."""
    name, test_type = NAMES[heading], test_type.upper()
    if name == "undrained_strength" and test_type.startswith("C"):
        return "consolidated_undrained_strength"
    if heading in ("TRIG_COH", "TRIG_PHI") and test_type.startswith(("U", "Q")) and test_type != "UUP":
        return f"total_stress_{name}"
    return name
