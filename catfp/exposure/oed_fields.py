"""The fields and codes of Open Exposure Data (OED) 5.0.0, and the kind of value in each field."""

import itertools
import re
from functools import cache

# XX stands for a number. The deductibles and limits follow a pattern, and are added below.
_LOCATION = {
    "amount": """
        BuildingTIV OtherTIV ContentsTIV BITIV LocGrossPremium LocTax LocBrokerage LocNetPremium
        NonCatGroundUpLoss
    """,
    "country": "CountryCode",
    "currency": "LocCurrency OriginalCurrency",
    "date": "LocInceptionDate LocExpiryDate CompletionDate",
    "number": """
        Latitude Longitude FloorArea BIPOI BIWaitingPeriod SurgeLeakage PercentSprinklered
        FirstFloorHeight GroundElevation FloodDefenseHeight BaseFloodElevation BuildingHeight
        SoilValue RateOfExchange OffshoreWaterDepth SectionLength PowerCapacity PVTiltAngle
        PVGlassThickness PVPanelArea
    """,
    "peril": "LocPerilsCovered LocPeril",
    "share": "PercentComplete GeocodeQuality LocParticipation",
    "text": """
        PortNumber AccNumber LocNumber LocName LocGroup BuildingID StreetAddress PostalCode City
        AreaCode AreaName GeogSchemeXX GeogNameXX Geocoder OrgOccupancyScheme OrgOccupancyCode
        OrgConstructionScheme OrgConstructionCode LocUserDef1 LocUserDef2 LocUserDef3 LocUserDef4
        LocUserDef5 ReinsTag FloodZone Datum FloorsOccupied BuildingValuation CustomFloodZone
        CondTag OEDVersion Geom CommoditySchemeXX CommodityCodeXX
    """,
    "whole": """
        CorrelationGroup IsPrimary IsTenant AddressMatch OccupancyCode ConstructionCode YearBuilt
        NumberOfStoreys NumberOfBuildings FloorAreaUnit PayoutBasis YearUpgraded SprinklerType
        RoofCover RoofYearBuilt RoofGeometry RoofEquipment RoofFrame RoofMaintenance
        BuildingCondition RoofAttachedStructures RoofDeck RoofPitch RoofAnchorage RoofDeckAttachment
        RoofCoverAttachment GlassType LatticeType SoftStory Basement BasementLevelCount
        WindowProtection FoundationType WallAttachedStructure AppurtenantStructure
        ConstructionQuality GroundEquipment EquipmentBracing Flashing BuildingShape
        ShapeIrregularity Pounding Ornamentation SpecialEQConstruction Retrofit CrippleWall
        FoundationConnection ShortColumn Fatigue Cladding BIPreparedness BIRedundancy
        FirstFloorHeightUnit GroundElevationUnit Tank Redundancy InternalPartition ExternalDoors
        Torsion MechanicalEquipmentSide ContentsWindVuln ContentsFloodVuln ContentsQuakeVuln
        SmallDebris FloodDefenseHeightUnit FloodDebrisResilience BaseFloodElevationUnit
        BuildingHeightUnit TreeExposure Chimney BuildingType Packaging Protection SalvageProtection
        ValuablesStorage DaysHeld BrickVeneer FEMACompliance CustomFloodSOP MultiStoryHall
        BuildingExteriorOpening ServiceEquipmentProtection TallOneStory TerrainRoughness Payroll
        StaticMotorVehicle IsAggregate OccupantPeriod SoilType NumberOfOccupants OccupantUnderfive
        OccupantOver65 OccupantAge5to65 OccupantFemale OccupantMale OccupantOther OccupantUrban
        OccupantRural OccupantPoverty OccupantRefugee OccupantUnemployed OccupantDisability
        OccupantEthnicMinority OccupantTemporary VulnerabilitySetID BuildingFloodVuln BIFloodVuln
        CodeProvision Anchorage DiameterOfPipeline VoltageOfEnergy PumpingCapacity SoilLiquefiable
        CommodityVintageXX PVMounting PVMaterial PVStowing PVControlType PVPanelAreaUnit PVPanelYear
    """,
}
_ACCOUNT = {
    "amount": """
        PolGrossPremium PolTax PolBrokerage PolNetPremium LayerLimit LayerAttachment
        ExtraExpenseLimit MinimumTIV AnnualRevenue PolDed LayerAggAttachment LayerAggLimit
        PolLimitNPBI PolDedNPBI PolLimitCBI PolDedCBI PolLimitDIAS PolDedDIAS PolLimitEXT PolDedEXT
        PolLimitFIN PolDedFIN PolLimitINRE PolDedINRE PolLimitLIA PolDedLIA PolLimitREG PolDedREG
        PolLimitENO PolDedENO PolSIR
    """,
    "country": "CountryCode",
    "currency": "AccCurrency OriginalCurrency AnnualRevenueCurrency LimitCurrency DedCurrency",
    "date": "PolInceptionDate PolExpiryDate",
    "number": """
        TriggerBuildingStart TriggerBuildingEnd DeductibleBuilding PayOutBuildingStart
        PayOutBuildingEnd PayOutLimitBuilding TriggerContentsStart TriggerContentsEnd
        DeductibleContents PayOutContentsStart PayOutContentsEnd PayOutLimitContents
        TriggerBuildingContentsStart TriggerBuildingContentsEnd DeductibleBuildingContents
        PayOutBuildingContentsStart PayOutBuildingContentsEnd PayOutLimitBuildingContents
        ExtraExpenseFactor DebrisRemovalFactor ScaleFactor RateOfExchange GrossProfitMargin
        BIWaitingPeriod BIPOI
    """,
    "peril": "AccPeril PolPerilsCovered PolPeril CondPeril",
    "share": "LayerParticipation AccParticipation",
    "text": """
        PortNumber PortName PortNotes AccNumber AccName AccGroup AccStatus ExpiringAccNumber
        CedantName AccUserDef1 AccUserDef2 AccUserDef3 AccUserDef4 AccUserDef5 PolNumber PolStatus
        ProducerName Underwriter BranchName LOB ExpiringPolNumber StepFunctionName PolUserDef1
        PolUserDef2 PolUserDef3 PolUserDef4 PolUserDef5 CondNumber CondName CondTag OEDVersion
        CompanyIDSchemeXX StreetAddress PostalCode City AreaCode IndustrySchemeXX
        IndustryDescription URL StackedPolNumber PolCoverage AreaName CoverageClassDescription
        CoverageTerritory InsuredName
    """,
    "whole": """
        LayerNumber HoursClause StepTriggerType StepNumber PayOutType TriggerType IsLimitAtDamage
        CondPriority CondClass CompanyIDCodeXX YearFounded IndustryCodeXX IndustryVintageXX
        NumberOfEmployees NumberOfRecords IsPackage OSVendor CloudVendor EmailVendor CRMVendor
        PatchPolicy BackUpFreq CoverageTrigger IsGroupCover DefenceCost
    """,
}
_BUILDING_CODES = {
    "OccupancyCode": """
        1000 1050-1058 1070-1073 1100-1125 1150-1159 1200-1201 1210-1215 1220 1230-1231 1250-1256
        1260 1300-1305 1350-1353 1360 1370 1400-1412 2000 2050-2058 2100-2111 2150-2155 2200-2208
        2250-2253 2300-2306 2350-2352 2400-2404 2450 2460-2461 2470 2500 2505 2510 2515 2520-2521
        2530-2531 2541-2543 2550 2560 2600 2610-2613 2620 2650-2651 2700 2750 2760 2770 2780
        3000-3036
    """,
    "ConstructionCode": """
        5000 5050-5057 5100-5110 5150-5159 5200-5209 5251-5265 5301-5306 5309-5310 5350-5354
        5400-5410 5451-5461 5463-5467 5501-5503 5550-5557 5600-5614 5650-5662 5701-5703 5751-5756
        5801-5807 5850-5875 5900-5902 5951-5961 6000 6051-6056 6100-6106 6150-6156 6200-6219
        7000-7023 7500-7507 7550 8000 8010-8019 8030-8035 8050-8057 8070-8073 8090-8094 8100-8103
        8110-8120 8130-8134 8140-8146 8300-8327 8400-8422
    """,
}
_PERILS = """
    AA1 BB1 BBF BFR BSK CC1 CPD CSB GG1 MM1 MNT MTR OO1 ORF OSF PNF PP1 QEQ QFF QLF QLS QQ1 QSL QTS
    SBU SSD VV1 VVA VVE VVL WEC WSS WTC WW1 WW2 XCH XHL XLT XSL XTD XX1 XZ1 ZFZ ZIC ZSN ZST ZZ1
"""
PERIL_CODES = frozenset(_PERILS.split())

_TERMS = {
    **dict.fromkeys(("Ded", "MinDed", "MaxDed", "Limit"), "amount"),
    **dict.fromkeys(("DedCode", "DedType", "LimitCode", "LimitType"), "whole"),
}
COVERS = ("1Building", "2Other", "3Contents", "4BI", "5PD", "6All")
TERM = re.compile(r"(Loc|Acc|Pol|Cond)(Ded|MinDed|MaxDed|Limit)(\d\w+)")


@cache
def _fields(file: str) -> dict[str, tuple[str, str]]:
    by_kind, levels = (_LOCATION, ["Loc"]) if file == "Loc" else (_ACCOUNT, ["Acc", "Pol", "Cond"])
    kinds = {name: kind for kind, names in by_kind.items() for name in names.split()}
    for level, term, cover in itertools.product(levels, _TERMS, COVERS):
        kinds[level + term + cover] = _TERMS[term]
    return {name.lower(): (name, kind) for name, kind in kinds.items()}


def field(header: str, file: str) -> tuple[str, str] | None:
    """OED's name and kind for a header of the "Loc" or the "Acc" file, if it has that field."""
    plain = re.sub(r"[\W_]", "", header).lower()
    fields = _fields(file)
    if re.fullmatch(r"flexi(loc|acc|pol).+", plain):
        return header, "text"
    if (numbered := re.fullmatch(r"(\D+)(\d\d?)", plain)) and numbered[1] + "xx" in fields:
        name, kind = fields[numbered[1] + "xx"]
        return name.removesuffix("XX") + numbered[2], kind
    return fields.get(plain)


@cache
def building_codes(name: str) -> frozenset[str]:
    """The values that OccupancyCode or ConstructionCode may have."""
    spans = (each.split("-") for each in _BUILDING_CODES[name].split())
    return frozenset(str(code) for ends in spans for code in range(int(ends[0]), int(ends[-1]) + 1))


def type_of_term(name: str) -> str | None:
    """The field that says whether a deductible or a limit is an amount (0) or a share."""
    term = TERM.fullmatch(name)
    return f"{term[1]}{term[2]}Type{term[3]}" if term and term[2] in ("Ded", "Limit") else None
